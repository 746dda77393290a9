//! A page, built from plain text. All escaping happens here.

use html_escape::encode_text;

use super::chart::Chart;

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

    pub fn figure(&mut self, chart: &Chart, caption: &str) {
        self.html += &format!(
            "<figure>\n{}{}</figure>\n",
            chart.svg(),
            each("figcaption", [caption])
        );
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
