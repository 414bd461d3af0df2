package dev.cachescale.operator.fleet;

/**
 * Why a fleet is not as it should be, as a condition gives it.
 *
 * @param reason one word in UpperCamelCase
 */
record Cause(String reason, String message) {}
