/** The node's side of the rdma transport. */
@NullMarked
package dev.haechi.server.rdma;

import org.jspecify.annotations.NullMarked;
