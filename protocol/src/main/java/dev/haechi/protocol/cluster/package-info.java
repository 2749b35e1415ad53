/** What the nodes of a cluster tell its clients. */
@NullMarked
package dev.haechi.protocol.cluster;

import org.jspecify.annotations.NullMarked;
