/** Frames on a socket, and the verbs as chains that a node executes in place of a NIC. */
@NullMarked
package dev.haechi.fabric.tcp;

import org.jspecify.annotations.NullMarked;
