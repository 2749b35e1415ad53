package dev.haechi.acceptance.tls;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** A test of TLS that needs other programs, or many processes. */
@Retention(RetentionPolicy.RUNTIME)
@Tag("tls")
@EnabledIfEnvironmentVariable(
    named = "TLS_TOOLS",
    matches = ".+",
    disabledReason = "needs openssl, tcpdump and redis-cli; .ci/checks/60-tls runs it")
public @interface NeedsTlsTools {}
