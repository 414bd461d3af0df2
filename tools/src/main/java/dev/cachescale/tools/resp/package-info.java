/**
 * A small Redis client for measuring and checking. Stock clients hide what a checker must see: they resend, and do not
 * tell a request that was never sent from one whose outcome is unknown. Imports {@code protocol}. Each connection and
 * routing client belongs to one thread.
 */
@NullMarked
package dev.cachescale.tools.resp;

import org.jspecify.annotations.NullMarked;
