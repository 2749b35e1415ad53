/** Haechi's own protocol: the handshake, control messages, and the requests of tcp clients. */
@NullMarked
package dev.haechi.server.wire;

import org.jspecify.annotations.NullMarked;
