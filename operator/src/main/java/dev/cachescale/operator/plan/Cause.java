package dev.cachescale.operator.plan;

/**
 * Why a fleet is not as it should be, as a condition gives it.
 *
 * @param reason one word in UpperCamelCase
 */
public record Cause(String reason, String message) {}
