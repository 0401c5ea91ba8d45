"""A feed that is down is told from a file that cannot be understood."""

import pytest

from skwind.io._messages import NoReadingsError

HEADER = "time,ws (m/s)\n"


@pytest.mark.parametrize(
    "content",
    [
        "",
        "[]",
        '{"data": []}',
        HEADER,
        "time,value\n",
        "Mast 7,2024-01-01,53.1,-9.2\n\nTIMESTAMP,RECORD,WS_Avg\nTS,RN,m/s\n,,Avg\n",
        HEADER + "2024-01-01,\n2024-01-02,-999\n",
        "time,value\n2024-01-01,\n2024-01-02,\n",
    ],
)
def test_a_file_without_readings_raises_its_own_error(listen, content):
    for source in (content, [content, content]):
        with pytest.raises(NoReadingsError):
            listen(source)


@pytest.mark.parametrize(
    "content",
    [
        "Service unavailable",
        "time,gust\n2024-01-01,5\n2024-01-02,6\n",
        HEADER + "2024-01-01,SW 5\n2024-01-02,SW 6\n",
    ],
)
def test_a_file_of_something_else_does_not(listen, content):
    with pytest.raises(ValueError, match=r"No rows|no mean|no valid") as caught:
        listen(content)
    assert caught.type is ValueError


def test_a_piece_without_rows_is_left_out(listen):
    frame, said = listen([HEADER + "2024-01-01,5\n2024-01-02,6\n", HEADER])
    assert (len(frame), ["piece 2, has no rows" in sentence for sentence in said]) == (2, [True])
