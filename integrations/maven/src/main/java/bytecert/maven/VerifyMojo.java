package bytecert.maven;

import java.util.Collections;
import java.util.List;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;

/** Asks whether the JVM's format checks and bytecode verifier would accept the project's classes. */
@Mojo(name = "verify", defaultPhase = LifecyclePhase.VERIFY, requiresDependencyResolution = ResolutionScope.COMPILE, threadSafe = true)
public final class VerifyMojo extends BytecertMojo {
    /** Also reports the references to classes, fields and methods that would throw at run time. */
    @Parameter(property = "bytecert.link", defaultValue = "false")
    private boolean link;

    @Override
    String command() {
        return "verify";
    }

    @Override
    List<String> flags() {
        return link ? Collections.singletonList("--link") : Collections.emptyList();
    }
}
