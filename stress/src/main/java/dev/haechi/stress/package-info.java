/**
 * Races of two threads on the real shm path, under the real compiler and processor. The simulation
 * assumes that accesses keep their program order where the code asks for it; these tests check it.
 */
@NullMarked
package dev.haechi.stress;

import org.jspecify.annotations.NullMarked;
