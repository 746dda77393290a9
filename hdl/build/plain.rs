//! Doc comments as plain ASCII, which is all that some Verilog tools read.

const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ⁿ";

/// One line without its links' targets, and with `2⁻²⁴ φ₁` as `2^-24 phi1`.
pub fn line(markdown: &str) -> String {
    let mut out = String::new();
    let mut was_raised = false;
    for c in without_links(markdown).chars() {
        let is_raised = RAISED.contains(c);
        if is_raised && !was_raised {
            out.push('^');
        }
        was_raised = is_raised;
        match spelling(c) {
            Some(text) => out += text,
            None => out.push(c),
        }
    }
    out.trim_end().to_owned()
}

fn without_links(mut text: &str) -> String {
    let mut out = String::new();
    while let Some((before, link)) = text.split_once("[`")
        && let Some((name, after)) = link.split_once("`]")
    {
        out += &format!("{before}`{name}`");
        let target = after.strip_prefix('(').and_then(|it| it.split_once(')'));
        text = target.map_or(after, |(_, rest)| rest);
    }
    out + text
}

fn spelling(c: char) -> Option<&'static str> {
    Some(match c {
        ' '..='~' => return None,
        'α' => "alpha",
        'β' => "beta",
        'δ' => "delta",
        'Δ' => "Delta ",
        'θ' => "theta",
        'π' => "pi",
        'σ' => "sigma",
        'τ' => "tau",
        'φ' => "phi",
        'Φ' => "Phi",
        'ω' => "omega",
        '°' => " degrees",
        '±' => "+/-",
        '∓' => "-/+",
        '⊕' => "xor",
        '≈' => "~",
        _ => deunicode::deunicode_char(c).unwrap_or("?").trim(),
    })
}
