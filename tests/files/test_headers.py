import pytest

from linker.files.tables.headers import is_header


def detected(text):
    first, *below = (line.split(",") for line in text.split("\n"))
    return is_header(first, below)


@pytest.mark.parametrize(
    "text",
    [
        "name\nOslo\nBergen",
        "Cities\nOslo\nBergen",
        "Название\nОсло\nБерген",
        "vuori\nHalti\nSaana",
        "Lighthouses\nBell Rock Lighthouse\nFastnet Lighthouse",
        "Ship name\nMary Rose\nCutty Sark",
        "Vuori,Korkeus\nHalti,1324\nSaana,1029",
        "Maa,1990,2000\nSuomi,4.9,5.1\nViro,1.5,1.3",
        "a,b\nx,y",
        "id,1,Ada Byron\nhttp://example.org/1,2,Mary Anning\nhttp://example.org/2,3,Emmy Noether",
    ],
)
def test_a_header_is_seen(text):
    assert detected(text)


@pytest.mark.parametrize(
    "text",
    [
        "Oslo\nBergen\nTromsø",
        "Voltaire\nVictor Hugo\nGeorge Sand\nJules Verne",
        "apple\npear\nquince",
        "東京\n大阪\n京都",
        "Oslo,Norway\nLund,Sweden\nBergen,Norway",
        "Oslo,Norway\nLund,Sweden\nTurku,Finland",
        "Ada Byron,1815,1852\nMary Anning,1799,1847",
        "http://example.org/1,Ada Byron\nhttp://example.org/2,Mary Anning",
        "9780306406157\n9781861972712",
        "Q42\nQ64",
        "Ada Byron",
    ],
)
def test_a_first_row_of_data_is_seen(text):
    assert not detected(text)
