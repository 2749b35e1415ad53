package dev.haechi.acceptance.transport;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledIf;

/** Tests of a node that listens on this host's own RDMA device. */
@Retention(RetentionPolicy.RUNTIME)
@Tag("rdma")
@EnabledIf(
    value = "dev.haechi.acceptance.transport.TestNode#canServeRdma",
    disabledReason = "needs an RDMA device and unlimited locked memory; .ci/rdma has both")
@interface NeedsDevice {}
