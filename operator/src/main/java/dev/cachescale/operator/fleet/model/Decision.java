package dev.cachescale.operator.fleet.model;

import java.time.Instant;

/**
 * Something that the loop did or declined to do, and why.
 *
 * @param reason one word in UpperCamelCase, from a small set; it becomes an Event's reason
 */
public record Decision(Instant time, boolean warning, String reason, String message) {}
