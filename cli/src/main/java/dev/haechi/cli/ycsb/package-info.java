/** {@code haechi ycsb}: the stock YCSB driver, with presets, short errors and an exit status. */
@NullMarked
package dev.haechi.cli.ycsb;

import org.jspecify.annotations.NullMarked;
