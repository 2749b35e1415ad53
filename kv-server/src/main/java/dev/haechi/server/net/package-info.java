/**
 * The node's port: handshakes, sessions, named calls and the operations of tcp clients. One thread
 * serves every connection and never waits for one, so a slow or silent peer delays no other.
 */
@NullMarked
package dev.haechi.server.net;

import org.jspecify.annotations.NullMarked;
