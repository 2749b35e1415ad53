/** QoS under real load from several processes, and the paper's experiments in simulation. */
@NullMarked
package dev.haechi.bench.qos;

import org.jspecify.annotations.NullMarked;
