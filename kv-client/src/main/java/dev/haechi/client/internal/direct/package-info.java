/** Sessions whose own threads run the store protocol and the QoS engine: shm and rdma. */
@NullMarked
package dev.haechi.client.internal.direct;

import org.jspecify.annotations.NullMarked;
