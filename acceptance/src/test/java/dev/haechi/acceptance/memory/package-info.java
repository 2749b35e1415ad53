/** Memory that is taken and given back, under a host's real limits and with real faults. */
@NullMarked
package dev.haechi.acceptance.memory;

import org.jspecify.annotations.NullMarked;
