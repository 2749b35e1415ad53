/** What a tenant's neighbours do to its latency and its rate, with QoS off and on. */
@NullMarked
package dev.haechi.bench.interference;

import org.jspecify.annotations.NullMarked;
