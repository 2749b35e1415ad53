/** What the cluster's controller costs, and what a live cluster's tenants get. */
@NullMarked
package dev.haechi.bench.cluster;

import org.jspecify.annotations.NullMarked;
