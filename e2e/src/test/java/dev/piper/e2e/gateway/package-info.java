/** A gateway in front of real servers, as applications meet it. */
package dev.piper.e2e.gateway;
