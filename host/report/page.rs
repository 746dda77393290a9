//! A page, built from plain text. All escaping happens here.

use html_escape::encode_text;

pub(super) struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let (title, style) = (encode_text(title), include_str!("style.css"));
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &each("h2", [text]);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &each("p", [text]);
    }

    /// Paragraphs that stand out.
    pub fn lead(&mut self, paragraphs: &[String]) {
        self.html += &format!("<div class=\"lead\">\n{}</div>\n", each("p", paragraphs));
    }

    /// The same, for bad news.
    pub fn alarm(&mut self, paragraphs: &[String]) {
        self.html += &format!(
            "<div class=\"lead alarm\">\n{}</div>\n",
            each("p", paragraphs)
        );
    }

    pub fn list(&mut self, items: &[&str]) {
        self.html += &format!("<ul>\n{}</ul>\n", each("li", items));
    }

    /// Names, each with its value.
    pub fn facts(&mut self, facts: &[(impl AsRef<str>, String)]) {
        let fact = |(name, value): &(_, String)| each("dt", [name]) + &each("dd", [value]);
        self.html += &format!(
            "<dl>\n{}</dl>\n",
            facts.iter().map(fact).collect::<String>()
        );
    }

    /// The first row is the header.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        self.html += "<div class=\"table\"><table>\n";
        for (i, row) in rows.iter().enumerate() {
            self.html += &format!(
                "<tr>\n{}</tr>\n",
                each(if i == 0 { "th" } else { "td" }, row)
            );
        }
        self.html += "</table></div>\n";
    }

    /// `svg` is markup, from the `chart` module.
    pub fn figure(&mut self, svg: &str, caption: &str) {
        let caption = each(
            "figcaption",
            [caption].iter().filter(|text| !text.is_empty()),
        );
        self.html += &format!("<figure>\n<div>{svg}</div>\n{caption}</figure>\n");
    }

    pub fn finish(self) -> String {
        let version = env!("CARGO_PKG_VERSION");
        self.html + &format!("<footer>Made by Tritone {version}.</footer>\n</body>\n</html>\n")
    }
}

/// One element for each text.
fn each(tag: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    texts
        .into_iter()
        .map(|text| format!("<{tag}>{}</{tag}>\n", encode_text(&text)))
        .collect()
}
