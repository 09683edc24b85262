package bytecert.maven;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.apache.maven.artifact.DependencyResolutionRequiredException;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;
import org.apache.maven.toolchain.Toolchain;
import org.apache.maven.toolchain.ToolchainManager;

/** Runs one command of the binary on the project's classes. All judging is the binary's. */
abstract class BytecertMojo extends AbstractMojo {
    private static final int CLEAN = 0;
    private static final int FINDINGS = 1;

    /** The binary: a path, or a name to find on PATH. */
    @Parameter(property = "bytecert.executable", defaultValue = "bytecert")
    private String executable;

    /** The findings to accept. By default, bytecert.baseline beside the POM, if it exists. */
    @Parameter(property = "bytecert.baseline")
    private File baseline;

    /** Records today's findings in the baseline, and accepts them. */
    @Parameter(property = "bytecert.writeBaseline", defaultValue = "false")
    private boolean writeBaseline;

    /** Reports to write into target/bytecert: html, sarif, json. */
    @Parameter(property = "bytecert.reports")
    private List<String> reports = new ArrayList<>();

    /** Whether findings fail the build. Wrong usage and unreadable input always do. */
    @Parameter(property = "bytecert.failOnFindings", defaultValue = "true")
    private boolean failOnFindings;

    /** More arguments for the binary. */
    @Parameter
    private List<String> arguments = new ArrayList<>();

    /** Does nothing. */
    @Parameter(property = "bytecert.skip", defaultValue = "false")
    private boolean skip;

    @Parameter(defaultValue = "${project}", readonly = true, required = true)
    private MavenProject project;

    @Parameter(defaultValue = "${session}", readonly = true, required = true)
    private MavenSession session;

    @Inject
    private ToolchainManager toolchains;

    /** The command of the binary. */
    abstract String command();

    /** The flags that only this command has. */
    abstract List<String> flags();

    @Override
    public void execute() throws MojoExecutionException, MojoFailureException {
        try {
            if (skip) {
                getLog().info("Skipped.");
            } else if (containsFile(project.getBuild().getOutputDirectory(), ".class")) {
                judge();
            } else if (isUncompiled()) {
                throw new MojoExecutionException("There are sources but no classes: run `mvn compile bytecert:" + command() + "`.");
            } else {
                getLog().info("No classes.");
            }
        } catch (IOException | DependencyResolutionRequiredException e) {
            throw new MojoExecutionException(e.getMessage(), e);
        }
    }

    private void judge() throws IOException, DependencyResolutionRequiredException, MojoExecutionException, MojoFailureException {
        Path directory = Files.createDirectories(new File(project.getBuild().getDirectory(), "bytecert").toPath());
        // A class path can be longer than a command line may be.
        Path argumentFile = directory.resolve(command() + ".args");
        Files.write(argumentFile, allArguments().stream().map(BytecertMojo::quoted).collect(Collectors.toList()));

        List<String> output = new ArrayList<>();
        int status = run(output, "@" + argumentFile);
        Consumer<String> log = status == CLEAN ? getLog()::info : failOnFindings ? getLog()::error : getLog()::warn;
        output.forEach(log);
        for (String format : reports) {
            Path report = directory.resolve(command() + "." + format);
            run(new ArrayList<>(), "@" + argumentFile, "--format=" + format, "--output=" + report);
            getLog().info("Wrote " + report);
        }
        if (writeBaseline) {
            getLog().info("Wrote " + baselineFile());
        }
        if (status == FINDINGS && failOnFindings) {
            throw new MojoFailureException("bytecert " + command()
                    + " has new findings, listed above. Fix them, or accept them with -Dbytecert.writeBaseline.");
        }
    }

    private List<String> allArguments() throws DependencyResolutionRequiredException {
        String classes = project.getBuild().getOutputDirectory();
        List<String> all = new ArrayList<>(Arrays.asList(command(), classes));
        for (String element : project.getCompileClasspathElements()) {
            if (!element.equals(classes) && new File(element).exists()) {
                all.add("--class-path=" + element);
            }
        }
        for (String root : project.getCompileSourceRoots()) {
            if (new File(root).isDirectory()) {
                all.add("--source-path=" + root);
            }
        }
        if (writeBaseline) {
            all.add("--write-baseline=" + baselineFile());
        } else if (baseline != null || baselineFile().exists()) {
            all.add("--baseline=" + baselineFile());
        }
        all.addAll(flags());
        all.addAll(arguments);
        return all;
    }

    private File baselineFile() {
        return baseline != null ? baseline : new File(project.getBasedir(), "bytecert.baseline");
    }

    /** Runs the binary, collects what it prints, and returns CLEAN or FINDINGS. */
    private int run(List<String> output, String... words) throws IOException, MojoExecutionException {
        List<String> line = new ArrayList<>(Collections.singleton(executable));
        line.addAll(Arrays.asList(words));
        getLog().debug(String.join(" ", line));
        ProcessBuilder builder = new ProcessBuilder(line).directory(project.getBasedir()).redirectErrorStream(true);
        // Not --jdk, which would overrule bytecert.toml.
        builder.environment().put("JAVA_HOME", jdkHome());
        Process process;
        try {
            process = builder.start();
        } catch (IOException e) {
            throw new MojoExecutionException("Cannot run " + executable + ": put bytecert on PATH, or set -Dbytecert.executable.", e);
        }
        try (BufferedReader reader = new BufferedReader(new InputStreamReader(process.getInputStream(), StandardCharsets.UTF_8))) {
            reader.lines().forEach(output::add);
            int status = process.waitFor();
            if (status != CLEAN && status != FINDINGS) {
                throw new MojoExecutionException("bytecert ended with status " + status + ":\n" + String.join("\n", output));
            }
            return status;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new MojoExecutionException("Interrupted.", e);
        } finally {
            process.destroy();
        }
    }

    /** The JDK that compiled the classes: the toolchain's, else Maven's own. */
    private String jdkHome() {
        Toolchain toolchain = toolchains.getToolchainFromBuildContext("jdk", session);
        String java = toolchain == null ? null : toolchain.findTool("java");
        return java == null ? System.getProperty("java.home") : new File(java).getParentFile().getParent();
    }

    /** Passing a project that was never compiled would be a check that cannot fail. */
    private boolean isUncompiled() throws IOException {
        boolean hasSources = false;
        for (String root : project.getCompileSourceRoots()) {
            hasSources |= containsFile(root, ".java");
        }
        return hasSources && !"pom".equals(project.getPackaging()) && !new File(project.getBuild().getOutputDirectory()).exists();
    }

    private static boolean containsFile(String directory, String extension) throws IOException {
        if (!new File(directory).isDirectory()) {
            return false;
        }
        try (Stream<Path> files = Files.walk(new File(directory).toPath().toRealPath())) {
            return files.anyMatch(file -> file.toString().endsWith(extension));
        }
    }

    private static String quoted(String argument) {
        return '"' + argument.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n").replace("\r", "\\r") + '"';
    }
}
