/** A data node: its parts, wired together, started and stopped. Internal. */
@NullMarked
package dev.haechi.server;

import org.jspecify.annotations.NullMarked;
