package dev.cachescale.tools.check;

import java.util.List;

/**
 * What a check has seen.
 *
 * @param requests those that were answered
 * @param unanswered those whose connection ended or timed out first
 * @param refused those that got an error that clients retry, or found nobody to connect to
 * @param lost the values that turned into a miss, whether or not the promise allows that
 * @param violations the first few breaches of the promise
 */
public record Verdict(long requests, long unanswered, long refused, long lost, List<String> violations) {
    public boolean passed() {
        return violations.isEmpty();
    }
}
