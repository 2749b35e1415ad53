package dev.haechi.acceptance.redis;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Tests that need Redis or its clients, or that take long. */
@Retention(RetentionPolicy.RUNTIME)
@Tag("redis")
@EnabledIfEnvironmentVariable(
    named = "REDIS_CLIENTS",
    matches = ".+",
    disabledReason = "runs in .ci/checks/60-redis, which fetches the stock clients")
@interface NeedsRedis {}
