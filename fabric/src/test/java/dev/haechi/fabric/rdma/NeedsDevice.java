package dev.haechi.fabric.rdma;

import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIf;

/** Tests that run on a real device or not at all. */
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Tag("rdma")
@EnabledIf(
    value = "dev.haechi.fabric.rdma.Listeners#deviceIsPresent",
    disabledReason = "this host has no RDMA device; .ci/rdma runs these tests in a guest")
@interface NeedsDevice {}
