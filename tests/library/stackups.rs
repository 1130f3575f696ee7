//! Stackups as other tools write them.

use crate::assert_near;
use std::io::{Cursor, Write};
use znought::board::{Error, Import, Layer, Property, import};

fn layers(file: impl AsRef<[u8]>) -> Vec<Layer> {
    import(file.as_ref()).unwrap().stackup.layers().to_vec()
}

/// ODB++ jobs in these folders, as KiCad 10 writes one.
fn odb(folders: &[&str]) -> Result<Import, Error> {
    let row = |(row, (name, kind)): (usize, (&str, &str))| {
        format!("LAYER {{\nROW={row}\nCONTEXT=BOARD\nTYPE={kind}\nNAME={name}\n}}\n")
    };
    let matrix: String =
        [("TOP", "SIGNAL"), ("CORE", "DIELECTRIC"), ("BOTTOM", "SIGNAL")].into_iter().enumerate().map(row).collect();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for folder in folders {
        for (path, text) in [
            ("matrix/matrix", &*matrix),
            ("steps/pcb/layers/top/attrlist", ".copper_weight=1"),
            ("steps/pcb/layers/core/attrlist", ".layer_dielectric=1.51\n.dielectric_constant=4.5"),
            ("misc/info", "UNITS=MM"),
        ] {
            archive.start_file(format!("{folder}/{path}"), zip::write::SimpleFileOptions::default()).unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
    }
    import(&archive.finish().unwrap().into_inner()[..])
}

#[test]
fn odb_takes_its_units_from_the_job_and_two_jobs_are_not_one() {
    let stackup = odb(&["a"]).unwrap().stackup;
    assert_near(stackup.layers()[0].thickness, 35e-6, 0.025);
    assert_near(stackup.layers()[1].thickness, 1.51e-3, 1e-9);
    assert!(odb(&["a", "b"]).unwrap_err().to_string().contains("two ODB++ jobs"));
}

#[test]
fn a_gerber_jobs_guesses_add_up_to_its_thickness() {
    let job = r#"{"GeneralSpecs": {"BoardThickness": 1.29}, "MaterialStackup": [{"Type": "Copper", "Name": "F"}, {"Type": "Dielectric"}, {"Type": "Copper", "Name": "B"}]}"#;
    assert_near(layers(job).iter().map(|layer| layer.thickness).sum(), 1.29e-3, 1e-9);
}

/// Two coppers with these entries between them, and a spec of each name, whose permittivities count up from 1.
fn ipc(declaration: &str, specs: &[&str], between: &str) -> String {
    let spec = |(er, name): (usize, &&str)| {
        format!(
            r#"<Spec name="{name}"><Dielectric type="DIELECTRIC_CONSTANT"><Property value="{}"/></Dielectric></Spec>"#,
            er + 1
        )
    };
    format!(
        r#"<?xml version="1.0" {declaration}?><IPC-2581><Ecad><CadHeader units="MILLIMETER">{}</CadHeader><CadData>
<Layer name="Außen" layerFunction="SIGNAL"/><Layer name="B" layerFunction="SIGNAL"/><Stackup overallThickness="0.5">
<StackupLayer layerOrGroupRef="Außen" thickness="0.05" sequence="1"/>{between}<StackupLayer layerOrGroupRef="B" thickness="0.05" sequence="3"/>
</Stackup></CadData></Ecad></IPC-2581>"#,
        specs.iter().enumerate().map(spec).collect::<String>()
    )
}

#[test]
fn ipc_sublayers_keep_their_own_permittivity_and_a_repeated_thickness_is_a_guess() {
    let entry = |name: &str| {
        format!(
            r#"<StackupLayer layerOrGroupRef="{name}" thickness="0.2" sequence="2"><SpecRef id="SPEC_{name}"/></StackupLayer>"#
        )
    };
    // The names are those that KiCad 9.0.8 gives.
    let specs = ["F_1", "DIELECTRIC_1_1", "DIELECTRIC_1_1_1", "B_1"];
    let found = layers(ipc("", &specs, &["DIELECTRIC_1", "DIELECTRIC_1_1_2"].map(entry).concat()));
    assert_eq!(Vec::from_iter(found.iter().map(|layer| layer.er)), [None, Some(2.0), Some(3.0), None]);
    assert_eq!([1, 2].map(|at| found[at].assumed.contains(&Property::Thickness)), [false, true]);
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let file = |encoding: &str| {
        ipc(&format!("encoding=\"{encoding}\""), &[], r#"<StackupLayer layerOrGroupRef="DIELECTRIC_1" sequence="2"/>"#)
    };
    let latin: Vec<u8> = file("ISO-8859-1").chars().map(|character| character as u8).collect();
    let utf16: Vec<u8> = format!("\u{feff}{}", file("UTF-16")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for found in [latin, utf16, file("UTF-8").into()].map(layers) {
        assert_eq!(found[0].name, "Außen");
        assert_near(found[1].thickness, 0.4e-3, 1e-9);
    }
    assert!(import(file("klingon").as_bytes()).unwrap_err().to_string().contains("klingon"));
}

#[test]
fn an_altium_stackup_has_its_loss_tangent_and_is_refused_wherever_it_is_cut() {
    let (copper, sheet) = ("COPTHICK=1.4mil", "DIELTYPE=1|DIELHEIGHT=8mil|DIELCONST=4.2|DIELLOSSTANGENT=0.004");
    let stack = [
        (0x0103_0006, ""),
        (0x0100_0001, copper),
        (0x0104_0001, sheet),
        (0x0100_0002, copper),
        (0x0104_0002, sheet),
        (0x0100_ffff, copper),
        (0x0103_0007, ""),
    ];
    let layer = |(index, (id, values)): (usize, (u32, &str))| {
        format!("LAYERID={id}|NAME=L{index}|{values}")
            .split('|')
            .map(|pair| format!("|LAYER_V8_{index}{pair}"))
            .collect::<String>()
    };
    let file = "|STACKUPVERSION=1".to_owned() + &stack.into_iter().enumerate().map(layer).collect::<String>();
    assert_eq!(layers(&file)[1].loss_tangent, Some(0.004));
    for end in 0..file.find("|LAYER_V8_6NAME").unwrap() {
        assert!(import(&file.as_bytes()[..end]).is_err(), "{}", &file[..end]);
    }
}
