/**
 * What clients and nodes must agree on. Each binary layout and control message is owned by one
 * class here or in a package below. Internal.
 */
@NullMarked
package dev.haechi.protocol;

import org.jspecify.annotations.NullMarked;
