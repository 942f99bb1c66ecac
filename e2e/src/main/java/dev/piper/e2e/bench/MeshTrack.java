package dev.piper.e2e.bench;

import dev.piper.fixtures.Mesh;
import dev.piper.fixtures.RedisServer;
import dev.piper.fixtures.Testbed;

/** Two sites with a piper each, which sync one way or both, over links that can be cut. */
final class MeshTrack extends Track {
    final Mesh mesh = new Mesh(bed);

    private final RedisServer east = bed.redis(SETTINGS);
    private final RedisServer west = bed.redis(SETTINGS);

    MeshTrack(Testbed owner, boolean twoWay) {
        super(owner);
        mesh.add("east", east.address()).add("west", west.address());
        mesh.sites().forEach(site -> useDefaultLog(mesh.config(site)));
        routes.add(new Route(east, west));
        if (twoWay) {
            mesh.connectAll();
            routes.add(new Route(west, Route.MARKERS + "-back", east, Route.MARKERS + "-back"));
        } else {
            mesh.connect("east", "west").unset("twoWay");
            mesh.config("west").remove(mesh.config("west").listen(Mesh.LISTEN));
        }
        mesh.apply().sites().forEach(site -> processes.add(mesh.piper(site).process()));
        mesh.awaitSettled();
        awaitArrival();
    }

    @Override
    boolean endsEqual() {
        return holdTheSame(east, west);
    }
}
