/** What travels on a connection to a node's port: the preamble, control messages and requests. */
@NullMarked
package dev.haechi.protocol.control;

import org.jspecify.annotations.NullMarked;
