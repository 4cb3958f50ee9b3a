from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path

from ivportal.labs.forms import SignInForm
from ivportal.labs.views import accounts, lab, tokens

in_lab = [
    path("members/", lab.lab_page, name="lab"),
    path("members/<int:membership_id>/role/", lab.set_role, name="member-role"),
    path("members/<int:membership_id>/remove/", lab.remove_member, name="member-remove"),
    path("members/<int:membership_id>/password/", lab.reset_password, name="member-password"),
    path("invitations/", lab.invite, name="invite"),
    path("invitations/<int:link_id>/revoke/", lab.revoke_invitation, name="invitation-revoke"),
    path("tokens/", tokens.make_token, name="token-make"),
    path("tokens/<int:token_id>/revoke/", tokens.revoke_token, name="token-revoke"),
    path(
        "instruments/<int:instrument_id>/archive/",
        tokens.archive_instrument,
        name="instrument-archive",
    ),
    path("changes/", lab.change_log, name="changes"),
]

urlpatterns = [
    path("", accounts.start, name="start"),
    path(
        "sign-in/",
        LoginView.as_view(template_name="labs/sign_in.html", form_class=SignInForm),
        name="sign-in",
    ),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("account/", accounts.account, name="account"),
    path("link/<slug:token>/", accounts.follow_link, name="link"),
    path("labs/new/", accounts.new_lab, name="new-lab"),
    path("labs/<int:lab_id>/", include(in_lab)),
]
