/** PiperGateway: one address for applications, which follows the primary site. */
package dev.piper.runtime.gateway;
