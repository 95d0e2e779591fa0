//! An approved audit with a little of everything, and a package as a forger handles it.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read, Write},
};

use tickmark_ledger::{package::sign_manifest, seal::sha256};
use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::support::*;

pub const APPROVER: &str = "Quill Reviewer";
pub const FIXER: &str = "Wrench Fixer";
pub const INTERVIEWEE: &str = "Lantern Keeper";
pub const DESCRIPTION: &str = "Nobody had locked it for a week";
pub const CONTROL: &str = "Nightly rounds";

pub struct Scene {
    pub standard: Standard,
    pub audit: Value,
    pub finding: Value,
    pub approver: Client,
    /// Another audit and its records. Their words all have `Canary` in them.
    pub of_other_audit: Vec<Value>,
}

impl Scene {
    /// It also leaves a checkpoint from before the approval in `earlier.txt`.
    pub fn new(c: &World) -> Self {
        let standard = c.standard();
        let ([audit, other], clause) =
            ([(); 2].map(|()| c.planned_audit(&standard, &["GT-1", "GT-10"])), &standard["GT-1"]);
        c.run("clauseUpdate", json!({"id": clause, "title": "Gates and doors"}));
        // One entry changes the scopes of both audits.
        c.step("clauseDelete", &standard["GT-10"]);
        c.step("auditStart", &audit);
        c.step("auditStart", &other);
        c.run("auditUpdate", json!({"id": audit, "sites": ["North", "South"], "conclusion": "Mostly sound"}));
        c.run("controlCreate", json!({"name": CONTROL, "clauseIds": [clause]}));
        c.evidence(json!({"scopedClauseId": c.scoped_clause(&audit), "file": file("Dienstplan März.txt", "The rota")}));
        let finding = c.finding_with(json!({
            "auditId": audit, "title": "Gate <b>open</b>\u{202e}[31m", "description": DESCRIPTION, "evidence": {"ratio": 0.5},
            "clauseIds": [clause],
        }));
        c.run("findingLinkClauses", json!({"id": finding, "clauseIds": [clause], "notes": "The gate is the point"}));
        c.evidence(json!({"findingId": finding}));

        c.run("auditUpdate", json!({"id": other, "name": "Canary audit"}));
        let foreign = c.finding_with(json!({"auditId": other, "title": "Canary finding"}));
        let second = c.finding_with(json!({"auditId": audit, "title": "The lamp is out"}));
        let moved = c.finding_with(json!({"auditId": other, "title": "Canary draft"}));
        c.run("findingUpdate", json!({"id": moved, "title": "The fence leans"}));
        c.run("findingUpdate", json!({"id": moved, "auditId": audit}));
        let shared = c.evidence(json!({"findingId": foreign, "file": file("shared.txt", "Shared with another audit")}));
        c.run("evidenceFileLink", json!({"id": shared, "findingId": second}));
        c.run("findingUpdate", json!({"id": second, "repeatOfId": foreign}));
        c.run(
            "findingUpdate",
            json!({"id": second, "severity": "HIGH", "kind": "OBSERVATION", "reason": "Ask lamp@example.com"}),
        );
        let withdrawn = c.finding_with(json!({"auditId": audit, "title": "Canary withdrawn"}));
        c.step("findingDelete", &withdrawn);

        c.run(
            "clauseTestRecord",
            json!({"auditId": audit, "clauseId": clause, "status": "TESTED", "result": "NONCONFORMING", "interviewees": INTERVIEWEE}),
        );
        c.step("auditComplete", &audit);
        std::fs::write(c.path("earlier.txt"), text(&c.query("checkpoint { note }")["note"])).unwrap();
        let approver = c.named_member(APPROVER, "quill@example.com", "AUDITOR");
        approver.run("auditApprove", json!({"id": audit, "notes": "Agreed with Inkwell"}));
        c.step("auditPublish", &audit);

        let fixer = c.named_member(FIXER, "wrench@example.com", "CONTRIBUTOR");
        fixer.run("findingUpdate", json!({"id": finding, "rootCause": "Root of the matter"}));
        fixer.evidence(json!({"findingId": finding, "file": file("lock@2x.txt", "The new lock")}));
        fixer.step("findingResolve", &finding);
        Self {
            standard,
            audit,
            finding,
            approver,
            of_other_audit: vec![other.clone(), foreign, c.scoped_clause(&other)],
        }
    }
}

pub fn verifier_key(world: &World) -> String {
    tickmark_gateway::keyfile::read(&world.config.store.key_file).unwrap().unwrap().verifier_key().to_owned()
}

#[derive(Clone)]
pub struct Package {
    pub files: BTreeMap<String, Vec<u8>>,
    /// As it was exported, until it is changed.
    original: Option<Vec<u8>>,
}

impl Package {
    pub fn read(bytes: &[u8]) -> Self {
        let mut archive =
            ZipArchive::new(Cursor::new(bytes)).unwrap_or_else(|_| panic!("{:.300}", String::from_utf8_lossy(bytes)));
        let unpack = |index| {
            let (mut file, mut content) = (archive.by_index(index).unwrap(), Vec::new());
            file.read_to_end(&mut content).unwrap();
            (file.name().unwrap().into_owned(), content)
        };
        let count = ZipArchive::new(Cursor::new(bytes)).unwrap().len();
        Self { files: (0..count).map(unpack).collect(), original: Some(bytes.to_vec()) }
    }

    pub fn export(client: &Client, audit: &Value, withhold: &str) -> Self {
        Self::read(&client.get(&format!("/exports/package?audit={}&withhold={withhold}", text(audit))).bytes().unwrap())
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.files[name].clone()).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.files[name]).unwrap()
    }

    /// The files that have these words.
    pub fn naming(&self, words: &str) -> Vec<&str> {
        let has = |content: &[u8]| String::from_utf8_lossy(content).contains(words);
        self.files.iter().filter(|(_, content)| has(content)).map(|(name, _)| name.as_str()).collect()
    }

    /// With a file changed or added, or without it.
    pub fn with(&self, name: &str, content: Option<impl Into<Vec<u8>>>) -> Self {
        let mut files = self.files.clone();
        files.remove(name);
        files.extend(content.map(|content| (name.to_owned(), content.into())));
        Self { files, original: None }
    }

    #[track_caller]
    pub fn replacing(&self, name: &str, from: &str, to: &str) -> Self {
        assert_has(self.text(name), from);
        self.with(name, Some(self.text(name).replace(from, to)))
    }

    pub fn editing(&self, name: &str, edit: impl FnOnce(&mut Value)) -> Self {
        let mut value = self.json(name);
        edit(&mut value);
        self.with(name, Some(value.to_string()))
    }

    /// With a manifest of the files as they are, signed with the real key.
    pub fn signed_anew(&self, world: &World) -> Self {
        let listed = self.files.iter().filter(|(name, _)| !name.starts_with("proof/manifest."));
        let files: Value = listed
            .map(|(name, content)| (name.clone(), json!({"size": content.len(), "sha256": sha256(content)})))
            .collect();
        let package = self.editing("proof/manifest.json", |manifest| manifest["files"] = files);
        let keys = tickmark_gateway::keyfile::read(&world.config.store.key_file).unwrap().unwrap();
        package.with("proof/manifest.sig", Some(sign_manifest(&package.files["proof/manifest.json"], &keys)))
    }

    pub fn packed(&self, method: CompressionMethod) -> Vec<u8> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in &self.files {
            archive.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
            archive.write_all(content).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.original.clone().unwrap_or_else(|| self.packed(CompressionMethod::Stored))
    }

    pub fn verify(&self, world: &World, flags: &[&str]) -> Ran {
        std::fs::write(world.path("checked.zip"), self.bytes()).unwrap();
        Ran::of(world.command(&["verify", "checked.zip", "--key", &verifier_key(world)]).args(flags))
    }
}
