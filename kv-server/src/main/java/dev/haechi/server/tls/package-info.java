/** A node's TLS: its certificate, kept up to date, and the handshake in front of any protocol. */
@NullMarked
package dev.haechi.server.tls;

import org.jspecify.annotations.NullMarked;
