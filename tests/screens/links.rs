//! Media types, and signed links to evidence and reports.

use reqwest::blocking::Response;

use crate::support::*;

const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR";

/// Follows a link as a browser does, with no token.
pub fn follow(server: &Client, path: &Value) -> Response {
    HTTP.get(format!("{}{}", server.url, text(path))).send().unwrap()
}

pub fn link_to(reader: &Client, file: &Value) -> Value {
    reader.read(file, "signedLink { path }")["signedLink"]["path"].take()
}

fn shown_as(response: &Response) -> [&str; 2] {
    ["content-type", "content-disposition"]
        .map(|name| response.headers()[name].to_str().unwrap().split(';').next().unwrap())
}

#[test]
fn only_raster_images_and_pdf_are_shown_whatever_a_file_is_called() {
    let world = World::new();
    let finding = world.finding();
    for (name, content, media_type, is_inline) in [
        ("photo.txt", PNG, "image/png", true),
        ("scan", &b"%PDF-1.7\n"[..], "application/pdf", true),
        ("photo.png", b"<svg xmlns='http://www.w3.org/2000/svg'><script>1</script></svg>", "image/svg+xml", false),
        ("report.pdf", b"<!DOCTYPE html><script>1</script>", "text/html", false),
    ] {
        let id = world.evidence(json!({"findingId": finding, "file": file(name, content)}));
        let shown =
            world.read(&id, "mediaType signedLink { path isInline } saved: signedLink(isAttachment: true) { path }");
        assert_eq!((&shown["mediaType"], &shown["signedLink"]["isInline"]), (&json!(media_type), &json!(is_inline)));
        let (response, saved) =
            (follow(&world, &shown["signedLink"]["path"]), ["application/octet-stream", "attachment"]);
        assert_eq!(shown_as(&response), if is_inline { [media_type, "inline"] } else { saved }, "{name}");
        assert_eq!(shown_as(&world.get(&format!("/evidence/{}?inline=true", text(&id)))), shown_as(&response));
        assert_eq!(response.headers()["x-content-type-options"], "nosniff");
        assert_eq!(response.bytes().unwrap(), content);
        assert_eq!(shown_as(&follow(&world, &shown["saved"]["path"])), saved);
        assert_eq!(shown_as(&world.get(&format!("/evidence/{}", text(&id)))), saved);
    }
    let link = json!({"findingId": finding, "url": "https://example.com/a.png", "name": "A"});
    assert_eq!(
        world.ok("evidenceUrlAttach", link, "evidenceFile { mediaType }")["evidenceFile"]["mediaType"],
        "text/uri-list"
    );
}

#[test]
fn a_file_of_the_first_release_has_its_type_too() {
    let world = crate::upgrade::first_release();
    let findings = world.query("findings { nodes { evidenceFiles { nodes { mediaType downloadPath } } } }");
    let files: Vec<&Value> = items(&findings).iter().flat_map(|finding| items(&finding["evidenceFiles"])).collect();
    assert!(!files.is_empty());
    for file in files {
        let content = world.get(&text(&file["downloadPath"])).bytes().unwrap();
        assert_eq!(file["mediaType"], tickmark_formats::media::type_of(&content));
    }
}

#[test]
fn a_link_is_bound_to_its_file_and_logged_in_its_viewers_name_on_any_server() {
    let world = World::new();
    let (finding, viewer) = (world.finding(), world.member("VIEWER"));
    let [photo, other] = [(); 2].map(|()| world.evidence(json!({"findingId": finding, "file": file("a.png", PNG)})));
    let (link, replica) = (text(&link_to(&viewer, &photo)), world.replica());
    let logged = world.logged_by(|| assert_eq!(follow(&world.at(&replica.url), &json!(link)).status(), 200));
    assert_eq!(
        [&logged[0]["entityId"], &logged[0]["details"]["entitySpecific"]["bySignedLink"]],
        [&photo, &json!(true)]
    );
    assert_eq!(world.entries(json!({"actorId": viewer.user_id(), "action": "EXPORT"})).len(), 1);

    let signature = link.split_once("signature=").unwrap().1;
    assert!(!json!(logged).to_string().contains(signature) && !link.contains(&viewer.token));
    let (claim, seal) = signature.split_once('.').unwrap();
    let admins = text(&link_to(&world, &photo));
    for forged in [
        link.replace(&text(&photo), &text(&other)),
        link.replace("inline=true&", ""),
        link.replace("inline=true", "inline=true&purpose=x"),
        link.replace(claim, admins.split(['=', '.']).nth(2).unwrap()),
        link.replace(seal, ""),
        format!("{link}&inline=false"),
        format!("/exports/log?signature={signature}"),
        format!("/graphql?query=%7B__typename%7D&signature={signature}"),
    ] {
        assert_eq!(follow(&world, &json!(forged)).status(), 401, "{forged}");
    }
}

#[test]
fn a_link_ends_with_its_time_its_file_and_its_viewers_access() {
    let world = World::new();
    let audit = world.audit_in(&world.standard(), "IN_PROGRESS");
    let photo = world.evidence(json!({"findingId": world.finding_with(json!({"auditId": audit}))}));
    let (guest, demoted, removed) = (world.guest(&audit, "OBSERVER"), world.member("VIEWER"), world.member("VIEWER"));
    let report = guest.read(&audit, "reportLink(format: HTML) { path }")["reportLink"]["path"].take();
    let links = [
        report,
        link_to(&guest, &photo),
        link_to(&demoted, &photo),
        link_to(&removed, &photo),
        link_to(&world, &photo),
    ];
    let statuses = || links.each_ref().map(|link| follow(&world, link).status().as_u16());
    assert_eq!(statuses(), [200; 5]);

    world.run("auditRemoveParticipant", json!({"id": audit, "userId": guest.user_id()}));
    world.run("memberSetRoles", json!({"userId": demoted.user_id(), "roles": ["AUTOMATION"]}));
    world.run("memberRemove", json!({"userId": removed.user_id()}));
    assert_eq!(statuses(), [404, 404, 403, 401, 200]);
    let deleted = world.ok("evidenceFileDelete", json!({"id": photo}), "evidenceFile { signedLink { path } }");
    assert_eq!((statuses()[4], &deleted["evidenceFile"]["signedLink"]), (404, &Value::Null));
    world.step("evidenceFileRestore", &photo);
    world.set_clock(time(&json!(world.in_days(0))) + chrono::TimeDelta::minutes(5));
    assert_has(follow(&world, &links[4]).text().unwrap(), "The link has expired");
}

#[test]
fn every_report_has_a_link_and_is_saved() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.audit_in(&standard, "COMPLETED");
    for format in column(&world.query(r#"__type(name: "ReportFormat") { enumValues { name } }"#)["enumValues"], "name")
    {
        let response = follow(
            &world,
            &world.read(&audit, &format!("reportLink(format: {format}) {{ path }}"))["reportLink"]["path"],
        );
        assert_eq!((response.status().as_u16(), shown_as(&response)[1]), (200, "attachment"), "{format}");
    }
    let link = |arguments: &str| format!("reportLink({arguments}) {{ path }}");
    let statement = link(&format!("format: APPLICABILITY_CSV, standardId: {}", standard.id));
    assert_has(follow(&world, &world.query(&statement)["path"]).text().unwrap(), "GT-1");
    assert_eq!(follow(&world, &world.query(&link("format: XLSX"))["path"]).status(), 200);
    assert_eq!(world.error(&format!("{{ {} }}", link("format: TESTS_CSV"))), "INVALID");
    assert_eq!(world.guest(&audit, "AUDITOR").error(&format!("{{ {statement} }}")), "FORBIDDEN");
}
