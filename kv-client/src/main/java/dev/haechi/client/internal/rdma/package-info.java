/** A session's queues where an RDMA device is involved. Internal. */
@NullMarked
package dev.haechi.client.internal.rdma;

import org.jspecify.annotations.NullMarked;
