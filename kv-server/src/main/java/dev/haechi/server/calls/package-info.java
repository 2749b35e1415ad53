/** The named calls that manage a node. */
@NullMarked
package dev.haechi.server.calls;

import org.jspecify.annotations.NullMarked;
