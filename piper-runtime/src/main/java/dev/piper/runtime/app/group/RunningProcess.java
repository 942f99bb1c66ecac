package dev.piper.runtime.app.group;

import java.util.List;

/** What a process runs, as far as its status and health routes care: a piper or a gateway. */
public interface RunningProcess extends AutoCloseable {
    List<ResourceStatusMapper.Item> status();

    boolean isReady();

    boolean isResponsive();

    @Override
    void close();
}
