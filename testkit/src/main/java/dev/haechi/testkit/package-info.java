/**
 * Records what clients asked and were told, and checks that each key behaved as one register. It
 * shares no code with the store that it judges.
 */
@NullMarked
package dev.haechi.testkit;

import org.jspecify.annotations.NullMarked;
