//! One page of an S3 bucket's answer to `ListObjectsV2`.

use roxmltree::{Document, Node};

use crate::inputs::download::client::Miss;

const ROOT_ELEMENT: &str = "ListBucketResult";

pub struct Page {
    /// Of the files and folders that lie directly within the prefix.
    pub names: Vec<String>,
    /// Asks for the next page. It is `None` on the last.
    pub continuation_token: Option<String>,
}

pub fn page(xml: &str, prefix: &str) -> Result<Page, Miss> {
    if !xml.contains(&format!("<{ROOT_ELEMENT}")) {
        return Err(super::no_listing());
    }
    let damaged = |cause: &dyn std::fmt::Display| {
        Miss::Passing(format!("the listing is cut short or damaged ({cause})"))
    };
    let document = Document::parse(xml).map_err(|error| damaged(&error))?;
    let root = document.root_element();
    let keys = root.children().filter_map(|entry| text_of(entry, "Key").or_else(|| text_of(entry, "Prefix")));
    let names = keys.filter_map(|key| key.strip_prefix(prefix)?.split('/').next());
    let continuation_token = text_of(root, "NextContinuationToken").map(String::from);
    if continuation_token.is_none() && text_of(root, "IsTruncated") == Some("true") {
        return Err(damaged(&"it names no next page"));
    }
    Ok(Page { names: names.map(String::from).collect(), continuation_token })
}

fn text_of<'a>(parent: Node<'a, '_>, name: &str) -> Option<&'a str> {
    parent.children().find(|child| child.tag_name().name() == name)?.text()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_gives_its_files_its_folders_and_its_token() {
        let xml = r#"<?xml version="1.0"?><ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">
            <Prefix>day/</Prefix><IsTruncated>true</IsTruncated><NextContinuationToken>a&amp;b=</NextContinuationToken>
            <Contents><Key>day/one.gz</Key><Size>5</Size></Contents><Contents><Key>other/two.gz</Key></Contents>
            <CommonPrefixes><Prefix>day/kour/</Prefix></CommonPrefixes></ListBucketResult>"#;
        let found = page(xml, "day/").unwrap();
        assert_eq!(found.names, ["one.gz", "kour"]);
        assert_eq!(found.continuation_token.unwrap(), "a&b=");
        for damaged in [&xml[..xml.len() - 30], &xml.replace("NextContinuation", "Continuation")] {
            assert!(matches!(page(damaged, "day/"), Err(Miss::Passing(_))));
        }
    }
}
