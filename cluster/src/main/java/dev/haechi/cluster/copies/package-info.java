/**
 * Runs a node's replicas: on its first loop, on its keyspaces, and over links to the other members.
 * The rules are in {@code replica}.
 */
@NullMarked
package dev.haechi.cluster.copies;

import org.jspecify.annotations.NullMarked;
