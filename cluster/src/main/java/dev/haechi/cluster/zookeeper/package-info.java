/** The cluster's shared state and its choice of controller, in ZooKeeper through Curator. */
@NullMarked
package dev.haechi.cluster.zookeeper;

import org.jspecify.annotations.NullMarked;
