package dev.haechi.acceptance.release;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Tests that run the first release beside today's jar. */
@Retention(RetentionPolicy.RUNTIME)
@Tag("release")
@EnabledIfEnvironmentVariable(
    named = "HAECHI_RELEASE_JAR",
    matches = ".+",
    disabledReason = "needs the release's jar, which .ci/checks/40-release builds")
public @interface NeedsRelease {}
