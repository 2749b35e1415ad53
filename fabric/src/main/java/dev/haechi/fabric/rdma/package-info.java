/**
 * The verbs over reliable RDMA connections, written against DiSNI's verbs API. No native code loads
 * until {@link dev.haechi.fabric.rdma.RdmaHost} has seen a device. Internal.
 */
@NullMarked
package dev.haechi.fabric.rdma;

import org.jspecify.annotations.NullMarked;
