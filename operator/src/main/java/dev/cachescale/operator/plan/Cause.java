package dev.cachescale.operator.plan;

/**
 * Why a fleet is not as it should be: the reason and message of a status condition.
 *
 * @param reason one word in UpperCamelCase
 */
public record Cause(String reason, String message) {}
