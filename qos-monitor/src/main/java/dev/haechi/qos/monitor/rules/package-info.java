/**
 * The rules of the control law, one in each class. A rule takes figures and gives figures: it knows
 * no page, client or clock, so each is tested alone.
 */
@NullMarked
package dev.haechi.qos.monitor.rules;

import org.jspecify.annotations.NullMarked;
