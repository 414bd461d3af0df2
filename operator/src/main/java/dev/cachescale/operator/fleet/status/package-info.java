/**
 * What users are shown: the resource's conditions and the console's overview. It changes nothing. Imports the other
 * packages below {@code fleet}, {@code plan} and {@code protocol}. Runs on the fleet's thread.
 */
@NullMarked
package dev.cachescale.operator.fleet.status;

import org.jspecify.annotations.NullMarked;
