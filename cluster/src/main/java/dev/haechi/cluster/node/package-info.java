/** A node's life in a cluster: it follows the topology, and is the controller when it is chosen. */
@NullMarked
package dev.haechi.cluster.node;

import org.jspecify.annotations.NullMarked;
