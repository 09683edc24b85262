//! Adopts bytecert in real Maven and Gradle builds, with the configuration that the manual gives.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use bytecert_testkit::{QUICK_START, cache, corpus, jdk17, root};

use crate::binary::{bytecert, succeed};

const SOURCE: &str = "src/main/java/demo/Sums.java";
/// `at` is the old finding that the baseline accepts, and `Matrix` comes from a dependency.
const SUMS: &str = "package demo;

public class Sums {
    public static int at(int[] values, int index) {
        return values[index];
    }

    public static int sum(int[] values) {
        int sum = 0;
        for (int i = 0; i < values.length; i++) {
            sum += values[i];
        }
        return sum;
    }

    public static double trace(Jama.Matrix matrix) {
        return matrix.trace();
    }
}
";

/// A throw-away project, in a directory whose name needs quoting.
struct Project(tempfile::TempDir);

impl Project {
    fn new() -> Result<Self> {
        let project = Self(tempfile::Builder::new().prefix("it's a #project ").tempdir()?);
        fs::create_dir_all(project.path(SOURCE).parent().context("it is in a package")?)?;
        project.write(SOURCE, SUMS)?;
        Ok(project)
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn write(&self, file: &str, text: &str) -> Result<()> {
        Ok(fs::write(self.path(file), text)?)
    }

    /// Runs a build that must pass or fail, and print `expected`. Returns all that it printed.
    fn build(&self, command: &mut Command, passes: bool, expected: &str) -> Result<String> {
        command.current_dir(self.0.path()).env("JAVA_HOME", jdk17().home);
        let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        ensure!(output.status.success() == passes, "{command:?} ended with {}:\n{log}", output.status);
        ensure!(log.contains(expected), "{command:?} does not print {expected:?}:\n{log}");
        Ok(log)
    }

    /// Moves every line down, and makes the loop run once too often.
    fn fails_on_the_off_by_one_alone(&self, build: &mut Command) -> Result<()> {
        self.write(SOURCE, &format!("// A new line.\n{}", SUMS.replace("i < values", "i <= values")))?;
        let log = self.build(build, false, "sum += values[i];")?;
        let mut lines =
            log.split("Sums.java:").skip(1).map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next());
        ensure!(
            lines.next() == Some(Some("12")) && lines.next().is_none(),
            "line 12 is not the one finding:\n{log}"
        );
        Ok(())
    }
}

/// The first block of that language in the manual's page.
fn documented(language: &str) -> Result<String> {
    let page = fs::read_to_string(root().join("docs/build-tools.md"))?;
    let block = page.split("```").find_map(|block| block.strip_prefix(language));
    Ok(block.with_context(|| format!("docs/build-tools.md has no {language} block"))?.into())
}

/// The arguments of each command of that program in the manual's page, which must all get a use here.
fn documented_commands<const N: usize>(program: &str) -> Result<[Vec<String>; N]> {
    let page = fs::read_to_string(root().join("docs/build-tools.md"))?;
    let lines = page.lines().filter_map(|line| line.strip_prefix(program)?.strip_prefix(' '));
    let commands: Vec<_> = lines.map(|line| line.split(' ').map(String::from).collect()).collect();
    commands
        .try_into()
        .ok()
        .with_context(|| format!("docs/build-tools.md should have {N} `{program}` commands"))
}

pub fn maven() -> Result<()> {
    let binary = bytecert()?;
    let mvn = |arguments: &[&str]| {
        let mut mvn = corpus::mvn();
        // A repository of our own keeps the plugin under test out of the user's.
        mvn.arg("-ntp").arg(format!("-Dmaven.repo.local={}", cache().join("maven").display()));
        mvn.env("JAVA_HOME", jdk17().home);
        mvn.arg(format!("-Dbytecert.executable={}", binary.display())).args(arguments);
        mvn
    };
    let [install, record, verify, report] = documented_commands("mvn")?;
    succeed(mvn(&["-q", "-Dmaven.compiler.failOnWarning"]).args(install).current_dir(root()))?;

    let project = Project::new()?;
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion>
        <groupId>demo</groupId><artifactId>demo</artifactId><version>1</version>
        <properties><maven.compiler.source>8</maven.compiler.source><maven.compiler.target>8</maven.compiler.target></properties>
        <dependencies><dependency>
          <groupId>gov.nist.math</groupId><artifactId>jama</artifactId><version>1.0.3</version>
        </dependency></dependencies>
        <build><plugins>{}</plugins></build></project>",
        documented("xml")?
    );
    project.write("pom.xml", &pom)?;
    project.build(&mut mvn(&["bytecert:prove"]), false, "sources but no classes")?;
    // With --link, `verify` passes only if it was given the dependency.
    project.build(&mut mvn(&["verify", "-Dbytecert.link"]), false, "Sums.java:5")?;
    project.build(mvn(&[]).args(record), true, "bytecert.baseline")?;
    project.build(mvn(&[]).args(report), true, "prove.html")?;
    let report = fs::read_to_string(project.path("target/bytecert/prove.html"))?;
    ensure!(report.contains("sum += values[i];"), "the HTML report has no source");
    project.fails_on_the_off_by_one_alone(mvn(&[]).args(verify))?;
    project.build(
        &mut mvn(&["bytecert:prove", "-Dbytecert.failOnFindings=false", "-Dbytecert.reports=json,sarif"]),
        true,
        "Sums.java:12",
    )?;
    ensure!(project.path("target/bytecert/prove.sarif").is_file(), "there is no SARIF report");
    project.build(
        &mut mvn(&["bytecert:prove", "-Dbytecert.checks=indx", "-Dbytecert.failOnFindings=false"]),
        false,
        "indx",
    )?;
    project.build(
        &mut mvn(&["bytecert:prove", "-Dbytecert.executable=absent"]),
        false,
        "put bytecert on PATH",
    )?;
    project.write("target/classes/demo/Sums.class", "damaged")?;
    project.build(&mut mvn(&["bytecert:verify"]), false, "ClassFormatError")?;
    println!("a Maven build accepts its baseline, and fails on a new off-by-one alone");
    Ok(())
}

pub fn gradle() -> Result<()> {
    let (binary, project) = (bytecert()?, Project::new()?);
    let gradle = |arguments: &[&str]| {
        let mut gradle = Command::new("gradle");
        gradle
            .args(["--offline", "--no-daemon", "--console=plain"])
            .env("GRADLE_USER_HOME", cache().join("gradle"))
            .env("GRADLE_OPTS", QUICK_START.join(" "));
        gradle.arg(format!("-PbytecertExecutable={}", binary.display())).args(arguments);
        gradle
    };
    fs::create_dir(project.path("gradle"))?;
    fs::copy(root().join("integrations/gradle/bytecert.gradle"), project.path("gradle/bytecert.gradle"))?;
    fs::copy(corpus::jar("jama"), project.path("jama.jar"))?;
    project.write("settings.gradle", "rootProject.name = 'demo'")?;
    let dependency = "dependencies { implementation files('jama.jar') }\nbytecertVerify.args '--link'";
    project.write("build.gradle", &(documented("groovy")? + dependency))?;
    let [record, check] = documented_commands("gradle")?;
    project.build(gradle(&[]).args(&check), false, "Sums.java:5")?;
    project.build(gradle(&[]).args(record), true, "bytecertProve")?;
    project.fails_on_the_off_by_one_alone(gradle(&[]).args(check))?;
    println!("a Gradle build accepts its baseline, and fails on a new off-by-one alone");
    Ok(())
}
