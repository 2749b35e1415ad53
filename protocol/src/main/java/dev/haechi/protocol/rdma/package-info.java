/** What a node and a client tell each other about RDMA, inside control messages. Internal. */
@NullMarked
package dev.haechi.protocol.rdma;

import org.jspecify.annotations.NullMarked;
