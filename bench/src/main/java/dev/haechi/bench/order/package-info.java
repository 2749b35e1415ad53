/** What the order of many keys costs in memory, in the time of a scan, and after a restart. */
@NullMarked
package dev.haechi.bench.order;

import org.jspecify.annotations.NullMarked;
