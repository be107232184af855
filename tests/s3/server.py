"""An S3 server on loopback for the tests: moto, checking signatures.

It has the buckets `private` and `public`. Only the second takes requests without a signature. It
prints its ports for HTTP and HTTPS, its certificate's path and its key, and ends with its input.
"""

import json
import logging
import sys
import tempfile
import threading
from typing import Any, Literal
from unittest.mock import patch

import boto3
from moto.core.authorization import ActionAuthenticatorMixin, enable_iam_authentication
from moto.moto_server.werkzeug_app import MotoRequestHandler, create_backend_app
from moto.s3.exceptions import S3AccessDeniedError
from werkzeug.serving import make_server, make_ssl_devcert

MOTO_CHECK = ActionAuthenticatorMixin._authenticate_and_authorize_action


def check(request: Any, kind: type, resource: str = "*") -> None:  # noqa: ANN401
    """Moto's own check fails on a request without a signature, and on a + for a blank."""
    if "Authorization" in request.headers:
        path, mark, query = request.uri.partition("?")
        request.uri = path + mark + query.replace("+", "%20")
        MOTO_CHECK(request, kind, resource)
    elif ":::public" not in resource:
        raise S3AccessDeniedError()


def serve(service: Literal["s3", "iam"], tls: tuple[str, str] | None = None) -> int:
    server = make_server(
        "127.0.0.1",
        0,
        create_backend_app(service),
        threaded=True,
        request_handler=MotoRequestHandler,
        ssl_context=tls,
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return int(server.server_port)


def client(service: str, port: int) -> Any:  # noqa: ANN401
    return boto3.client(
        service,
        endpoint_url=f"http://127.0.0.1:{port}",
        region_name="us-east-1",
        aws_access_key_id="setup",
        aws_secret_access_key="setup",
    )


def policy(**more: str) -> str:
    statement = {"Effect": "Allow", "Action": "s3:*", "Resource": "*", **more}
    return json.dumps({"Version": "2012-10-17", "Statement": [statement]})


def main() -> None:
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    port = serve("s3")
    s3, iam = client("s3", port), client("iam", serve("iam"))
    for bucket in ("private", "public"):
        s3.create_bucket(Bucket=bucket)
    s3.put_bucket_policy(Bucket="public", Policy=policy(Principal="*"))
    iam.create_user(UserName="tests")
    iam.put_user_policy(UserName="tests", PolicyName="all", PolicyDocument=policy())
    key = iam.create_access_key(UserName="tests")["AccessKey"]

    patch.object(ActionAuthenticatorMixin, "_authenticate_and_authorize_action", check).start()
    with tempfile.TemporaryDirectory() as folder, enable_iam_authentication():
        tls = make_ssl_devcert(f"{folder}/localhost", host="localhost")
        said = [port, serve("s3", tls), tls[0], key["AccessKeyId"], key["SecretAccessKey"]]
        print(*said, sep="\n", flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    main()
