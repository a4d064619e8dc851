//! COLNEW and SciPy, each in a Python process that runs `xtask/peers/measure.py`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::cases::Case;
use super::timing::{self, Run, TOLERANCES};
use crate::in_project;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    Colnew,
    Scipy,
}

impl Solver {
    /// What to install for it.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Colnew => {
                "Python 3.11, `pip install -r xtask/requirements.txt` and, on Debian, \
                 `apt-get install gcc scilab-cli scilab-minimal-bin`"
            }
            Self::Scipy => "Python 3.11 and `pip install -r xtask/requirements.txt`",
        }
    }
}

impl std::fmt::Display for Solver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Colnew => "COLNEW",
            Self::Scipy => "SciPy",
        })
    }
}

pub struct Peer {
    pub solver: Solver,
    pub version: String,
    /// The cases on which its process died. They count as unsolved.
    pub crashes: Vec<String>,
    process: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Greeting {
    Version(String),
    Missing(String),
}

impl Peer {
    /// Fails with the reason if the solver is not installed.
    pub fn start(solver: Solver) -> Result<Self> {
        let mut process = Command::new("python3")
            .arg(in_project("xtask/peers/measure.py"))
            .arg(solver.to_string().to_lowercase())
            .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("python3 does not start")?;
        let (requests, answers) =
            process.stdin.take().zip(process.stdout.take()).context("no pipes to python3")?;
        let answers = BufReader::new(answers);
        let mut peer =
            Self { solver, version: String::new(), crashes: Vec::new(), process, requests, answers };
        match peer.answer()?.context("its script did not start")? {
            Greeting::Version(version) => peer.version = version,
            Greeting::Missing(reason) => bail!(reason),
        }
        Ok(peer)
    }

    /// Its fastest run that reaches the error, over its methods and tolerances.
    pub fn fastest(&mut self, case: &Case, error: f64) -> Result<Option<Run>> {
        Ok(timing::fastest(self.runs(case, Some(error))?))
    }

    /// Its successful runs at each tolerance, method after method; with a `target`, the first to reach it.
    pub fn runs(&mut self, case: &Case, target: Option<f64>) -> Result<Vec<Run>> {
        writeln!(
            self.requests,
            "{}",
            json!({ "folder": case.folder, "case": case.name(), "tolerances": TOLERANCES, "target": target })
        )?;
        if let Some(runs) = self.answer()? {
            return Ok(runs);
        }
        // An exit code is an error of our script, and must not pass for a failure of the peer.
        let status = self.process.wait()?;
        ensure!(
            status.code().is_none(),
            "the script for {} ended on {} with {status}",
            self.solver,
            case.name()
        );
        let mut crashes = std::mem::take(&mut self.crashes);
        crashes.push(case.name().into());
        *self = Self::start(self.solver)?;
        self.crashes = crashes;
        Ok(Vec::new())
    }

    /// `None` if the process has ended.
    fn answer<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        let mut line = String::new();
        Ok(if self.answers.read_line(&mut line)? == 0 { None } else { Some(serde_json::from_str(&line)?) })
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
