package dev.piper.e2e.demo;

import dev.piper.fixtures.Ledger;
import dev.piper.fixtures.RedisClient;
import dev.piper.fixtures.RedisServer;
import java.util.List;

/** The demo's data and traffic: a small shop. */
final class Shop {
    static final int PRODUCTS = 100_000;
    private static final int CUSTOMERS = 5000;

    private Shop() {}

    static void stock(RedisServer redis) {
        redis.pipeline(
                PRODUCTS,
                i -> List.of("HSET", "product:" + i, "name", "Product " + i, "stock", 1000, "cents", i % 9000));
    }

    /** One order. Most of its writes would show if they were lost or applied twice. */
    static void order(RedisClient redis, long number) {
        long product = number * 7919 % PRODUCTS;
        long customer = number % CUSTOMERS;
        List<List<?>> writes = List.of(
                List.of("MULTI"),
                List.of("HINCRBY", "product:" + product, "stock", -1),
                List.of("ZINCRBY", "bestsellers", 1, product % 100),
                List.of("XADD", "orders", "*", "product", product, "customer", customer),
                List.of("EXEC"),
                List.of("SADD", "customers", customer),
                List.of("SET", "login:" + customer, number, "PXAT", System.currentTimeMillis() + 3_600_000));
        redis.pipeline(writes.size(), writes::get);
        Ledger.write(redis, number);
    }
}
