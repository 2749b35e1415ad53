package dev.haechi.acceptance.harness;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/**
 * Tests whose nodes serve rdma without secrets or join a cgroup, and so need a host of their own.
 */
@Retention(RetentionPolicy.RUNTIME)
@Tag("guest")
@EnabledIfEnvironmentVariable(
    named = "GUEST_CLASSES",
    matches = ".+",
    disabledReason = "runs only in the guest of .ci/rdma --nodes")
public @interface InGuest {
  /** The address of the guest's soft-RoCE device. */
  String ADDRESS = "192.0.2.1";
}
