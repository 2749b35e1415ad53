/** What every part of a node throws. The parts are in the packages below. Internal. */
@NullMarked
package dev.haechi.server;

import org.jspecify.annotations.NullMarked;
