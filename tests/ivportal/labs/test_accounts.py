from django.urls import reverse

from ivportal.labs.models import Lab, User


def test_a_chosen_language_wins_over_the_browsers_for_that_person_only(admin, member, client_of):
    chooser, other = client_of(admin), client_of(member)
    assert 'name="language"' in chooser.get(reverse("account")).text
    chooser.post(reverse("account"), {"language": "de"})
    home = admin.lab.get_absolute_url()
    assert "Zellen" in chooser.get(home, headers={"accept-language": "en"}).text
    assert "Zellen" not in other.get(home).text


def test_changing_the_password_needs_the_old_one(admin, client_of):
    admin.user.set_password("the old one")
    admin.user.save()
    client = client_of(admin)
    new = {"new_password1": "a much newer one", "new_password2": "a much newer one"}
    assert client.post(reverse("account"), new | {"old_password": "guess"}).status_code == 200
    assert User.objects.get().check_password("the old one")
    client.post(reverse("account"), new | {"old_password": "the old one"})
    assert User.objects.get().check_password("a much newer one")
    assert client.get(admin.lab.get_absolute_url()).status_code == 200


def test_a_labs_name_cannot_be_taken_twice(admin, outsider, client_of):
    client = client_of(outsider)
    for url in (reverse("new-lab"), reverse("lab", args=[outsider.lab.pk])):
        assert "already a lab" in client.post(url, {"name": admin.lab.name}).text
    client.post(reverse("lab", args=[outsider.lab.pk]), {"name": "Renamed"})
    assert {lab.name for lab in Lab.objects.all()} == {admin.lab.name, "Renamed"}


def test_someone_with_no_lab_is_offered_a_new_one(db, client):
    client.force_login(User.objects.create_user("alone"))
    assert client.get(reverse("start")).url == reverse("new-lab")
