/**
 * How the node's threads run and talk to each other. State belongs to one agent, and has no lock.
 */
@NullMarked
package dev.haechi.server.agent;

import org.jspecify.annotations.NullMarked;
