/**
 * Places each tenant's cluster-wide reservation and limit on the nodes where its demand is. Owns no
 * thread, clock or socket, so that the simulator can drive it.
 */
@NullMarked
package dev.haechi.cluster.allocation;

import org.jspecify.annotations.NullMarked;
