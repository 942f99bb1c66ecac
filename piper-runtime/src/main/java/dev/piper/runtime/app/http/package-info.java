/** Status, metrics and health. No route changes anything. Runs on Quarkus's threads, apart from the data path. */
@NullMarked
package dev.piper.runtime.app.http;

import org.jspecify.annotations.NullMarked;
