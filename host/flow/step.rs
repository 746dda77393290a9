//! One run of one tool.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use tritone_bench::tools::Tool;

use super::{FlowError, SOURCE, io_error, remove};

pub(super) struct Step {
    tool: Tool,
    arguments: Vec<String>,
    /// The file that must exist afterwards. YoWASP can exit 0 having written nothing.
    product: String,
}

impl Step {
    pub(super) fn new(tool: Tool, product: &str) -> Step {
        Step {
            tool,
            arguments: Vec::new(),
            product: product.to_owned(),
        }
    }

    pub(super) fn yosys(script: &str, product: &str) -> Step {
        let step = Step::new(Tool::Yosys, product);
        let (log, script) = (step.log(), format!("read_verilog {SOURCE}; {script}"));
        step.with(["-q", "-l", &log, "-p", &script])
    }

    pub(super) fn with(mut self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Step {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    pub(super) fn log(&self) -> String {
        format!("{}.log", self.tool)
    }

    pub(super) fn run(&self, folder: &Path) -> Result<(), FlowError> {
        let program = self.tool.find()?;
        let (log, product) = (folder.join(self.log()), folder.join(&self.product));
        remove(&log)?;
        remove(&product)?;
        let mut command = program.command();
        command.args(&self.arguments).current_dir(folder);
        let output = command.stdin(Stdio::null()).output();
        let output = output.map_err(io_error(program.path()))?;
        let printed =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if !log.exists() {
            fs::write(&log, &printed).map_err(io_error(&log))?;
        }
        if output.status.success() && product.exists() {
            return Ok(());
        }

        remove(&product)?;
        let logged = fs::read_to_string(&log).unwrap_or_default();
        let error_line =
            (logged.lines().chain(printed.lines())).find(|line| line.contains("ERROR"));
        let reason = match error_line.or_else(|| printed.lines().last()) {
            Some(line) => line.trim().to_owned(),
            None => format!("it wrote no {} ({})", self.product, output.status),
        };
        Err(FlowError::Step {
            tool: self.tool,
            reason,
            log,
        })
    }

    pub(super) fn shell_line(&self) -> String {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let quoted = self.arguments.iter().map(|argument| {
            if argument.chars().all(plain) {
                format!(" {argument}")
            } else {
                format!(" '{}'", argument.replace('\'', r"'\''"))
            }
        });
        format!("\"${{PREFIX}}{}\"{}", self.tool, quoted.collect::<String>())
    }
}
