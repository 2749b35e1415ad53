/**
 * The Redis protocol. A {@code RedisPeer} parses a connection's requests and knows its tenant. Its
 * {@code Runner} takes one command at a time through tokens, locks and the operations that it
 * needs, which go to the node's executor or, in a cluster, to the node that has the key.
 */
@NullMarked
package dev.haechi.server.resp;

import org.jspecify.annotations.NullMarked;
