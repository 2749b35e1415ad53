/** A data node: its parts, wired together, started and stopped. */
@NullMarked
package dev.haechi.server.node;

import org.jspecify.annotations.NullMarked;
