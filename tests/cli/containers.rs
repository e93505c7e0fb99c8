//! Workbooks and Parquet files, which stand in for any table.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::{Folder, assert_says, int, sample};

/// A workbook with a sheet of each name, whose rows are given as CSV.
fn workbook(sheets: &[(&str, &str)], padding_bytes: usize) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: &str| {
        archive.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut listed, mut links) = (String::new(), String::new());
    for (number, (name, csv)) in (1..).zip(sheets) {
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
        };
        let rows: String =
            csv.lines().map(|row| format!("<row>{}</row>", row.split(',').map(cell).collect::<String>())).collect();
        let padding = " ".repeat(padding_bytes);
        add(
            &format!("xl/worksheets/sheet{number}.xml"),
            &format!("<worksheet><sheetData>{rows}{padding}</sheetData></worksheet>"),
        );
        listed += &format!("<sheet name='{name}' sheetId='{number}' r:id='r{number}'/>");
        links += &format!(
            "<Relationship Id='r{number}' Type='{RELATIONS}/worksheet' Target='worksheets/sheet{number}.xml'/>"
        );
    }
    add("xl/workbook.xml", &format!("<workbook xmlns:r='{RELATIONS}'><sheets>{listed}</sheets></workbook>"));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{links}</Relationships>"));
    let root = format!("<Relationship Id='r' Type='{RELATIONS}/officeDocument' Target='xl/workbook.xml'/>");
    add("_rels/.rels", &format!("<Relationships>{root}</Relationships>"));
    archive.finish().unwrap().into_inner()
}

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const CURVE: &str = "hour,Gbps\n0,4\n1,8\n2,2";

#[test]
fn the_sheet_with_the_table_is_read_whatever_the_table_is() {
    let folder = Folder::new();
    folder.write("curve.xlsx", workbook(&[("Cover", "Traffic report\nVersion,2"), ("Data", CURVE)], 0));
    folder.write("sites.xlsx", workbook(&[("Sites", "city,egress\nParis,9Gbps")], 0));
    folder.write("log.xlsx", workbook(&[("Log", "time,url,bytes\n100,/a,7\n101,/b,8")], 0));
    let said = folder.text(&["check", "--rate", "curve.xlsx", "--sites", "sites.xlsx"]);
    assert_says(&said, &["its peak is 8 Gbps", "in paris"]);
    assert_eq!(folder.json_lines(&["trace", "stats", "log.xlsx"])[0]["bytes"], 15);
}

#[test]
fn a_workbook_that_is_ambiguous_faulty_or_huge_is_refused() {
    let folder = Folder::new();
    for (file, words) in [
        (workbook(&[("May", CURVE), ("June", CURVE)], 0), "May and June"),
        (workbook(&[("Data", &format!("{CURVE}\n3,lots"))], 0), "book.xlsx:5"),
        (workbook(&[("Data", CURVE)], 200_000_000), "limit of 200 MB"),
    ] {
        folder.write("book.xlsx", file);
        folder.refuses(&["trace", "stats", "book.xlsx"], &["book.xlsx", words]);
    }
}

/// The sample has 1,200 requests in three groups of rows, one a second. It has a list, nested and typed columns, and no
/// size in every tenth row. Each other request is for 1,000 bytes of one of seven URLs.
#[test]
fn typed_and_nested_parquet_columns_are_read_from_a_file_or_a_stream() {
    let folder = Folder::new();
    let file = std::fs::read(sample("log/typed.parquet")).unwrap();
    folder.write("log", &file);
    folder.write("log.zst", zstd::encode_all(&file[..], 1).unwrap());
    for name in ["log", "log.zst"] {
        let stats = folder.json_lines(&["trace", "stats", name]).remove(0);
        assert_eq!(["requests", "objects", "bytes"].map(|key| int(&stats[key])), [1_200, 7, 1_080_000]);
        assert_eq!([&stats["start"], &stats["files"][0]["format"]], ["2026-06-30T12:00:00Z", "parquet"]);
    }
    folder.write("cut", &file[..file.len() - 20]);
    folder.refuses(&["trace", "stats", "cut"], &["cut off"]);
}
