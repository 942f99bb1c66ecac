package dev.piper.console;

import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.impl.ConnectionBase;
import io.vertx.ext.web.Router;

/**
 * Closes a connection whose client asks far ahead of what it reads. Vert.x would queue its requests and their answers without
 * end, and starve the probes. HTTP/2 has limits of its own.
 */
final class PipeliningLimit extends ChannelDuplexHandler {
    private static final int MOST_UNANSWERED = 128;

    /** It joins the connection during the first request. */
    private int unanswered = 1;

    private PipeliningLimit() {}

    static void install(Router router) {
        router.route().order(Integer.MIN_VALUE).handler(route -> {
            if (route.request().version() != HttpVersion.HTTP_2
                    && route.request().connection() instanceof ConnectionBase connection) {
                ChannelHandlerContext vertx = connection.channelHandlerContext();
                if (vertx.channel().isActive() && vertx.pipeline().get(PipeliningLimit.class) == null) {
                    vertx.pipeline().addBefore(vertx.name(), null, new PipeliningLimit());
                }
            }
            route.next();
        });
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof HttpRequest && ++unanswered > MOST_UNANSWERED) {
            context.close();
        }
        if (context.channel().isActive()) {
            context.fireChannelRead(message);
        } else {
            ReferenceCountUtil.release(message);
        }
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        context.write(
                message,
                message instanceof LastHttpContent ? promise.unvoid().addListener(sent -> unanswered--) : promise);
    }
}
