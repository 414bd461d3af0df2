/**
 * Clients that find lost and stale values. {@link dev.cachescale.tools.check.Checker} knows what each of very many keys
 * must hold; {@link dev.cachescale.tools.check.RacingClients} race for a few, and have their histories judged. Imports
 * {@code resp}. Each client has a thread.
 */
@NullMarked
package dev.cachescale.tools.check;

import org.jspecify.annotations.NullMarked;
