"""A second verifier for the package of an audit, written from docs/package-format.md.

    pip install cryptography
    python verify_package.py audit.zip --key KEY [--since checkpoint.txt] [--witness KEY]

It exits 0 if the package checks out, and otherwise 1, naming the first fault.
"""

import argparse
import base64
import hashlib
import html
import json
import re
import stat
import sys
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

README_SHA256 = "17d8c45d1ef2f1ca4a07f2c921ee75f7613902eb25f757243db67871d8668085"
MANIFEST, SIGNATURE, SEAL = "proof/manifest.json", "proof/manifest.sig", "proof/seal.json"
PROOF = ["seal.json", "salts.json", "present.json", "checkpoint.txt", "entries.jsonl", "leaf-hashes.bin"]
MARK = re.compile(r"\{\{([0-9a-f]{64})\}\}")
STEPS = {
    "TRIAGE": "TRIAGED",
    "START": "IN_PROGRESS",
    "RESOLVE": "RESOLVED",
    "CLOSE": "CLOSED",
    "ACCEPT_RISK": "RISK_ACCEPTED",
    "REOPEN": "REOPENED",
}


class Fault(Exception):
    """Something that does not check out."""


def need(holds: object, fault: str) -> None:
    if not holds:
        raise Fault(fault)


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def salted(salt: str, text: str) -> str:
    return sha256(bytes.fromhex(salt) + text.encode()).hex() if re.fullmatch("[0-9a-fA-F]{32}", salt) else ""


def load(text: str | bytes, name: str) -> Any:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(pairs)) == len(pairs), f"{name} has a key twice")
        return dict(pairs)

    def whole(number: str) -> None:
        raise Fault(f"{name} has the number {number}")

    return json.loads(text, object_pairs_hook=once, parse_float=whole, parse_constant=whole)


def strings(table: Any, name: str) -> dict[str, str]:
    need(isinstance(table, dict) and all(isinstance(value, str) for value in table.values()), f"{name} is malformed")
    return dict(table)


def open_note(note: str, key: str, what: str, kind: int = 1) -> tuple[str, int]:
    """The text of a note that the key has signed (kind 1) or cosigned (kind 4), and the time of a cosignature."""
    name, _, public = key.strip().split("+", 2)
    typed = base64.b64decode(public)
    need(typed[0] == kind, f"the key of {name} is of another type")
    text, _, lines = note.strip().rpartition("\n\n")
    for line in lines.split("\n"):
        _, signer, encoded = line.split(" ")
        signature = base64.b64decode(encoded)
        if signer == name and signature[:4] == sha256(f"{name}\n".encode() + typed)[:4]:
            time = int.from_bytes(signature[4:-64], "big")
            head = f"cosignature/v1\ntime {time}\n" if kind == 4 else ""
            try:
                Ed25519PublicKey.from_public_bytes(typed[1:]).verify(signature[-64:], f"{head}{text}\n".encode())
            except InvalidSignature:
                break
            return text, time
    raise Fault(f"{what} has no valid signature of {name}")


def open_checkpoint(note: str, key: str, what: str) -> tuple[str, int, bytes]:
    origin, size, root = open_note(note, key, what)[0].split("\n")[:3]
    need(origin.startswith("tickmark/"), f"{what} is of no Tickmark log")
    return origin.removeprefix("tickmark/"), int(size), base64.b64decode(root)


def root_of(leaves: Iterator[bytes]) -> bytes:
    stack: list[bytes] = []
    for count, node in enumerate(leaves, 1):
        for _ in range((count & -count).bit_length() - 1):
            node = sha256(b"\1" + stack.pop() + node)
        stack.append(node)
    while len(stack) > 1:
        stack[-2:] = [sha256(b"\1" + stack[-2] + stack[-1])]
    return stack[0] if stack else sha256(b"")


def climb(node: bytes, index: int, size: int, path: list[bytes]) -> bytes:
    """The root that a proof of inclusion leads to."""
    if size <= 1 or not path:
        return node if (index, size, path) == (0, 1, []) else b""
    half = 1 << (size - 1).bit_length() - 1
    if index < half:
        return sha256(b"\1" + climb(node, index, half, path[:-1]) + path[-1])
    return sha256(b"\1" + path[-1] + climb(node, index - half, size - half, path[:-1]))


def check_archive(archive: zipfile.ZipFile, size: int, key: str) -> dict[str, str]:
    """The SHA-256 of each file that the signed manifest lists."""
    names, unpacked = set(), 0
    for info in archive.infolist():
        unpacked += info.file_size
        need(unpacked <= 100 * size + (16 << 20), f"with {info.filename} the archive unpacks to too much")
        need(info.filename not in names, f"{info.filename} is there twice")
        is_odd = stat.S_ISLNK(info.external_attr >> 16) or (info.is_dir() and info.file_size)
        need(not is_odd, f"{info.filename} is no plain file")
        names.add(info.filename)
    signed, manifest = open_note(archive.read(SIGNATURE).decode(), key, SIGNATURE)[0], archive.read(MANIFEST)
    need(signed == f"tickmark-package/v1\n{sha256(manifest).hex()}", f"{MANIFEST} is not what was signed")
    listing = load(manifest, MANIFEST)
    files = listing.pop("files")
    need(listing == {"format": "tickmark-package", "version": 1}, f"{MANIFEST} is of another kind")
    for name, listed in files.items():
        need(name in names, f"{name} is missing")
        digest = hashlib.sha256()
        with archive.open(name) as file:
            while piece := file.read(1 << 16):
                digest.update(piece)
        need(listed == {"size": archive.getinfo(name).file_size, "sha256": digest.hexdigest()}, f"{name} was changed")
    for name in names - {*files, MANIFEST, SIGNATURE}:
        need(name.endswith("/") and any(file.startswith(name) for file in files), f"{name} was added")
    return {name: listed["sha256"] for name, listed in files.items()}


def check_log(archive: zipfile.ZipFile, checkpoint: tuple[str, int, bytes], most: int, what: str) -> None:
    with archive.open("proof/leaf-hashes.bin") as file:
        hashes = (file.read(32) for _ in range(min(most, checkpoint[1])))
        need(checkpoint[1] <= most and root_of(hashes) == checkpoint[2], f"proof/leaf-hashes.bin is not {what}")


def read_entries(archive: zipfile.ZipFile, log: str, size: int, root: bytes) -> dict[int, dict[str, Any]]:
    """Each entry as the fields of its leaf, with its `hash` and its `body`."""
    entries: dict[int, dict[str, Any]] = {}
    for text in archive.open("proof/entries.jsonl"):
        line = load(text, "proof/entries.jsonl")
        need(line.keys() == {"index", "hash", "leaf", "body", "proof"}, "proof/entries.jsonl has other keys")
        index, leaf, body, node = line["index"], line["leaf"], line["body"], bytes.fromhex(line["hash"])
        need(next(reversed(entries), -1) < index, f"entry {index} is out of order")
        path = [base64.b64decode(step) for step in line["proof"]]
        need(climb(node, index, size, path) == root, f"entry {index} is not in the log")
        entry = entries[index] = {"hash": line["hash"], "action": None, "entityId": None, "body": None}
        if leaf is not None:
            entry |= json.loads(leaf)
            place = entry["version"], entry["index"], entry["log"], entry["outcome"]
            need(
                sha256(b"\0" + leaf.encode()) == node and place == (1, index, log, "SUCCESS"), f"entry {index} differs"
            )
            entry["time"] = datetime.fromisoformat(entry["time"])
        if body is not None:
            is_genuine = leaf and salted(body["salt"], body["content"]) == entry["digests"]["body"]
            need(is_genuine, f"entry {index} has another body")
            entry["body"] = json.loads(body["content"])
    return entries


def compare(sealed: Any, given: Any, at: str, salts: dict[str, str], texts: dict[str, Any]) -> None:
    """Holds the audit against the seal's content. `texts` has every digest, and gets what stands for each."""
    fault = f"audit.json: {at} is not what was approved"
    mark = MARK.fullmatch(sealed) if isinstance(sealed, str) else None
    if mark and mark[1] in texts:
        if isinstance(given, dict):
            is_bare = given in ({"withheld": why} for why in ("chosen", "hidden", "erased"))
            need(is_bare or given == {"withheld": "erased", "now": str(given.get("now"))}, fault)
        else:
            need(isinstance(given, str) and salted(salts.get(mark[1], ""), given) == mark[1], fault)
        need(texts[mark[1]] in (None, given), fault)
        texts[mark[1]] = given
    elif isinstance(sealed, dict | list):
        need(type(given) is type(sealed) and len(given) == len(sealed), fault)
        need(isinstance(sealed, list) or given.keys() == sealed.keys(), fault)
        for key in sealed if isinstance(sealed, dict) else range(len(sealed)):
            compare(sealed[key], given[key], f"{at}/{key}", salts, texts)
    else:
        need(type(given) is type(sealed) and given == sealed, fault)


def words(shown: Any) -> str:
    if isinstance(shown, str):
        return shown
    if "now" in shown:
        return f"{shown['now']} [not sealed]"
    return "[erased]" if shown["withheld"] == "erased" else "[withheld]"


def plain(name: str) -> str:
    return re.sub("[^A-Za-z0-9.\\-\xa1-\u1fff\u2070-\U0010ffff]", "_", name[-50:])


def verify(path: Path, key: str, since: Path | None, witnesses: list[str]) -> Iterator[str]:
    archive = zipfile.ZipFile(path)
    files = check_archive(archive, path.stat().st_size, key)

    note = archive.read("proof/checkpoint.txt").decode()
    log, size, root = open_checkpoint(note, key, "proof/checkpoint.txt")
    need(archive.getinfo("proof/leaf-hashes.bin").file_size == 32 * size, "proof/leaf-hashes.bin has another size")
    check_log(archive, (log, size, root), size, "the checkpoint's log")
    if since:
        earlier = open_checkpoint(since.read_text("utf-8-sig"), key, "the earlier checkpoint")
        check_log(archive, earlier, size if earlier[0] == log else -1, "an extension of the earlier checkpoint")
    times = [open_note(note, witness, "the checkpoint", 4)[1] for witness in witnesses]
    entries = read_entries(archive, log, size, root)

    seal, digest = load(archive.read(SEAL), SEAL), files[SEAL]
    need((seal["format"], seal["version"], seal["log"]) == ("tickmark-seal", 1, log), f"{SEAL} is of another kind")
    sealed = seal["content"]["audit"]
    own = [it for it in entries.values() if it["entityId"] == sealed["id"] and it["action"] in ("APPROVE", "SEAL")]
    commitments = [it for it in own if it["body"] and it["body"]["context"].get("seal") == digest]
    need(commitments, f"no entry commits to {SEAL}")
    approval = datetime.fromisoformat(sealed["approvedAt"]), sealed["approvedBy"]
    for entry in own:
        need(
            entry["action"] == "SEAL" or (entry["time"], entry["actorId"]) == approval,
            f"entry {entry['index']} differs",
        )
    for index, leaf_hash in seal["entries"]:
        need(entries.get(index, {}).get("hash") == leaf_hash, f"entry {index} of the seal is left out")
    last = max((index for index, _ in seal["entries"]), default=-1)
    later = [entry for index, entry in entries.items() if index > last]
    has_expiry = any(entry["action"] == "EXPIRE" for entry in later)
    for index, entry in entries.items():
        need(entry["action"] or has_expiry, f"entry {index} has no leaf")

    audit, texts = load(archive.read("audit.json"), "audit.json"), dict.fromkeys(seal["texts"])
    salts = strings(load(archive.read("proof/salts.json"), "proof/salts.json"), "proof/salts.json")
    compare(seal["content"], audit, "", salts, texts)
    withheld = {seal["texts"][digest]: shown for digest, shown in texts.items() if isinstance(shown, dict)}
    redacted = {entry["entityId"] for entry in later if entry["action"] == "ERASE"}
    for place, shown in withheld.items():
        is_redacted = shown["withheld"] == "erased" and ("now" in shown or not place.startswith("Member_"))
        need(not is_redacted or place.split("/")[0] in redacted, f"audit.json: {place} was never redacted")

    present = load(archive.read("proof/present.json"), "proof/present.json")
    need(present.keys() == {"statuses", "parts", "names"}, "proof/present.json has other keys")
    said = {key: strings(table, "proof/present.json") for key, table in present.items()}["statuses"]
    statuses = {finding["id"]: finding["status"] for finding in audit["findings"]}
    statuses |= {
        it["entityId"]: STEPS[it["action"]] for it in later if it["action"] in STEPS and it["entityId"] in statuses
    }
    for finding, status in statuses.items():
        possible = [status, *STEPS.values()] if has_expiry else [status]
        need(said.get(finding) in possible, f"proof/present.json misstates {finding}")

    form = archive.read("proof/report.form").decode()
    page = MARK.sub(lambda mark: mark[0] if texts.get(mark[1]) is None else html.escape(words(texts[mark[1]])), form)
    due = {"README.txt": README_SHA256, "proof/report.form": seal["form"], "report.html": sha256(page.encode()).hex()}
    due |= {name: files[name] for name in ["audit.json", *(f"proof/{name}" for name in PROOF)]}
    for file in audit["evidence"]:
        if isinstance(file["sha256"], str):
            due[f"evidence/{plain(file['reference'])}-{plain(words(file['fileName']))}"] = file["sha256"]
    for index, entry in entries.items():
        if entry["body"] and (entry["entityType"], entry["action"]) == ("EvidenceFile", "CREATE"):
            file = entry["body"]["state"]["current"]
            if entry["time"] > approval[0] and file["findingId"] in statuses:
                due[f"evidence/later/{index}-{plain(file['fileName'])}"] = file["sha256"]
    for name in sorted(files.keys() | due.keys()):
        need(files.get(name) == due.get(name), f"{name} is changed, missing or added")

    yield f"OK: {words(audit['audit']['name'])!r} was approved by {approval[1]} at {approval[0]}."
    yield f"Its seal is {digest}, by the {commitments[0]['action']} entry of {commitments[0]['time']}."
    yield from (
        f"F-{it['number']} {words(it['title'])!r} is {statuses[it['id']]} by its entries." for it in audit["findings"]
    )
    yield from (f"Withheld ({shown['withheld']}): {place!r}" for place, shown in sorted(withheld.items()))
    yield from (f"A witness cosigned at {datetime.fromtimestamp(time, UTC)}." for time in times)


def main() -> int:
    parser = argparse.ArgumentParser(description="Verifies the package of a Tickmark audit.")
    parser.add_argument("package", type=Path)
    parser.add_argument("--key", required=True, help="the log's verifier key")
    parser.add_argument("--since", type=Path, help="a file with an earlier checkpoint")
    parser.add_argument("--witness", action="append", default=[], help="the key of a witness that must have cosigned")
    given = parser.parse_args()
    try:
        lines = list(verify(given.package, given.key, given.since, given.witness))
    except (Fault, zipfile.BadZipFile, zlib.error, OSError, ValueError, LookupError, TypeError) as fault:
        print(f"FAILED: {fault!r}")
        return 1
    print("\n".join(lines))
    return 0


if __name__ == "__main__":
    sys.exit(main())
