/** The binding that lets a stock YCSB drive Haechi: {@code -db dev.haechi.ycsb.HaechiDB}. */
@NullMarked
package dev.haechi.ycsb;

import org.jspecify.annotations.NullMarked;
