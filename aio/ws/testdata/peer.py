"""Is a client of the echo server at the URL in its argument, and an echo server for one client."""
import asyncio
import sys

import websockets


async def main():
    async with websockets.connect(sys.argv[1]) as ws:
        for message in ["", "żółć", b"\xff" * 70000]:
            await ws.send(message)
            assert await ws.recv() == message
        await ws.send(["frag", "ments"])
        assert await ws.recv() == "fragments"
        await (await ws.ping(b"there?"))
    assert ws.close_code == 1000, ws.close_code

    ended = asyncio.get_running_loop().create_future()

    async def echo(ws):
        async for message in ws:
            await (await ws.ping())
            await ws.send([message[:1], message[1:]])
        ended.set_result((ws.close_code, ws.close_reason))

    async with websockets.serve(echo, "127.0.0.1", 0) as server:
        print(list(server.sockets)[0].getsockname()[1], flush=True)
        assert await ended == (1001, "bye")


asyncio.run(asyncio.wait_for(main(), 30))
